"""The fields, behind one interface, so that each piece of system theory is written once."""
