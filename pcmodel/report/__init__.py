"""Files that show a solution: the assignment of clients, maps and charts."""
