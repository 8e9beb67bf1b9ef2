"""Would it have paid? Plans again and again from the sales that were known then, and meets those that followed."""
