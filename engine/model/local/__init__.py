"""Beyond the paper: what SVAP-Local believes that an option costs."""
