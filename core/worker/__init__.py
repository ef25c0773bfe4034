"""One child process that runs the core for the buttons. It is fed through its standard input and output."""
