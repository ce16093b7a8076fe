"""The data types, and the errors and checks that go with them."""
