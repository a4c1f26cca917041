"""How each person's visit went. The page, the places, the operator's counts and the pay list all ask here."""
