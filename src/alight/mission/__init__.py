"""The landing state machine, and the stack that it commands."""
