"""What the environments of both tasks share: arguments, seeding, pictures and autoreset."""
