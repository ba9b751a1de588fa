"""How the engine runs: compiling its kernels, and where and under which keys things are kept."""
