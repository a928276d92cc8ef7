"""Read a lab's own ledger of its customers' instruments, whatever its layout."""
