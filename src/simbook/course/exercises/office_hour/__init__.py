"""The exercise OfficeHour, which compares one run of an M/M/1 queue with its steady state."""
