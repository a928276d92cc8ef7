"""What is wrong or doubtful in a record: the specification's conditions, and our own rules for slips."""
