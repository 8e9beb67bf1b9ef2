"""Make and deliver before it spoils (Bank, Mazdeh and Heydari 2020)."""
