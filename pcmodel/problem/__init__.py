"""What is asked: an instance, its distances and its requirements. The checker shares it."""
