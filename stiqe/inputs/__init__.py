"""Reading what users bring, other than images: configs, lists of names, tables and text."""
