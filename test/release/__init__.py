"""What the releases so far offer. Additions pass these tests; a removal or a change fails them."""
