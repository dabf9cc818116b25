/// Lists laid end to end in one buffer.
#[derive(Debug)]
pub struct Shelf<T> {
    /// Push a list's items here, then [`close`](Self::close) it.
    pub items: Vec<T>,
    ends: Vec<usize>,
}

impl<T: Copy> Shelf<T> {
    pub fn clear(&mut self) {
        self.items.clear();
        self.ends.truncate(1);
    }

    #[inline]
    pub fn close(&mut self) {
        self.ends.push(self.items.len());
    }

    #[inline]
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.close();
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[T] {
        &self.items[self.ends[index]..self.ends[index + 1]]
    }
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: vec![0] }
    }
}
