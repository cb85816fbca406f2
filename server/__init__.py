"""Everything live: LSL, sessions, recording, jobs, REST and WebSocket."""
