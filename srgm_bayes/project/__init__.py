"""What a team asks of its log, in one schema; and the runner that the file, the command and the page all call."""
