cores: all
scheduler: greedy
quiet: [host, reason]
# Work files are named by their settings, so only a missing file needs to trigger a job.
rerun-triggers: [mtime]
rerun-incomplete: true
# crtreport holds its own lock, which a killed run does not leave behind.
nolock: true
