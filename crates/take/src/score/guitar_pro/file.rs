//! The numbers and strings of which a Guitar Pro 5 file is made. Numbers are little-endian.

#[derive(Default)]
pub struct File(pub Vec<u8>);

impl File {
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    pub fn zeros(&mut self, count: usize) {
        self.0.resize(self.0.len() + count, 0);
    }

    pub fn ints(&mut self, numbers: &[i32]) {
        self.0.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }

    /// A string after a byte for its length, padded to a fixed width.
    pub fn field(&mut self, text: &str, width: usize) {
        let text = &text[..text.floor_char_boundary(width)];
        self.bytes(&[text.len() as u8]);
        self.bytes(text.as_bytes());
        self.zeros(width - text.len());
    }

    /// A string after an integer for its size and a byte for its length, which is why it is cut at 255 bytes.
    pub fn text(&mut self, text: &str) {
        let length = text.floor_char_boundary(u8::MAX.into());
        self.ints(&[length as i32 + 1]);
        self.field(text, length);
    }
}
