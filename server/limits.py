"""What the service accepts. Each is far above real use; docs/security.md lists them."""

MAX_UPLOAD_BYTES = 64 * 2**20
MAX_REQUEST_BYTES = 4 * 2**20  # where the body is neither a file nor EEG
MAX_MESSAGE_BYTES = 256 * 2**10  # on a WebSocket, and for one LSL marker
MAX_CHANNELS = 1024
MIN_RATE, MAX_RATE = 32.0, 20_000.0
MAX_MARKERS_A_SECOND = 1000
MAX_MARKERS_AT_ONCE = 20_000  # in a burst, or waiting for their EEG
MAX_SESSIONS = 64
MAX_CLIENTS = 32  # of one session
MAX_JOBS = 64  # queued or running
