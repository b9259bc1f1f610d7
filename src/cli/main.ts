// The command's entry point.
process.stderr.write('Error: the command line is not built yet\n');
process.exitCode = 255;
