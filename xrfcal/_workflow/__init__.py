"""One module for each thing that a lab does. The command line, the workbench and the public API share them."""
