"""A PC keyboard's scan codes, which Windows and Linux share for the main block."""

PLACES = {
    first + index: name
    for first, row in {0x02: "1234567890", 0x10: "qwertyuiop", 0x1E: "asdfghjkl", 0x2C: "zxcvbnm"}.items()
    for index, name in enumerate(row)
}
