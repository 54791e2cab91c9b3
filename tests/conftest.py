import os
import signal

# Most inputs here are small enough for the interpreter, but machine code is what we test.
os.environ.setdefault("TRUESIGN_EAGER", "1")

# A job in the background inherits a deaf ear for Ctrl-C, which some tests send themselves.
signal.signal(signal.SIGINT, signal.default_int_handler)
