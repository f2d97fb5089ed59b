"""What several commands share. Every file beside this folder is the command of its name."""
