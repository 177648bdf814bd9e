//! Named arrays that grow a frame at a time.

/// Frames of `rows` by `width` floats.
pub struct Array {
    /// As `group/name`.
    pub name: String,
    pub rows: usize,
    pub width: usize,
    values: Vec<f32>,
}

impl Array {
    pub fn frames(&self) -> usize {
        self.values.len() / (self.rows * self.width)
    }

    pub fn frame(&self, frame: usize) -> &[f32] {
        &self.values[frame * self.rows * self.width..][..self.rows * self.width]
    }
}

#[derive(Default)]
pub struct Arrays(Vec<Array>);

impl Arrays {
    pub fn all(&self) -> &[Array] {
        &self.0
    }

    /// Adds a frame to an array, which is made if it is new.
    pub fn push(&mut self, group: &str, name: &str, width: usize, values: &[f32]) {
        match self.0.iter_mut().find(|array| array.name.split_once('/') == Some((group, name))) {
            Some(array) => array.values.extend_from_slice(values),
            None => {
                let (name, rows) = (format!("{group}/{name}"), values.len() / width);
                self.0.push(Array { name, rows, width, values: values.into() });
            }
        }
    }

    /// Drops the frames, and keeps their memory.
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|array| array.values.clear());
    }
}
