"""Compare decoders over many people: `running.run_study`, then `outputs.write_outputs`."""
