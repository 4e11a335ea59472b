"""People where they live: spread evenly over their cell or polygon."""
