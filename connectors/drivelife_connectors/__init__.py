"""Sources of samples: OPC UA, recording files, the spool and the simulator."""
