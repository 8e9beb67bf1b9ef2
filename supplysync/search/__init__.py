"""What every search uses: its budget, its best plan and bound, cooling, and HiGHS."""
