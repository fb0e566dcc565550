CREATE PROPERTY GRAPH bank
VERTEX TABLES (
  accounts KEY (bank, number) LABEL Account PROPERTIES (owner, country)
)
EDGE TABLES (
  transfers
    SOURCE KEY (from_bank, from_number) REFERENCES accounts (bank, number)
    DESTINATION KEY (to_bank, to_number) REFERENCES accounts (bank, number)
    LABEL paid
);
