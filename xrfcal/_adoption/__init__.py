"""Make a certificate's template from one of the lab's old, filled-in certificates."""
