"""What every layer uses: errors, units, documents, records, storage and wording."""
