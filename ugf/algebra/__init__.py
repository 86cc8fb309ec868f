"""U-functions and design sets: tables of terms, and how two of them compose."""
