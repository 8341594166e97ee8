"""What a task minimises."""
