"""Speed and memory as ratios within one run, and the long statistical studies."""
