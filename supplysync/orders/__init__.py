"""Plans as dated orders, in our own layout or an ERP's."""
