"""The public functions, in a module for each command. Each reads its arguments once, and calls the layers below."""
