"""What every policy is made with: the base class, its view of the switch, and parameters."""
