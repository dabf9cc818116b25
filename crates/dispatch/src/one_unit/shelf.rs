/// A buffer that has grown past this many items is set aside, so that growing never copies or doubles a large one.
const BUFFER_ITEMS: usize = 1 << 16;

/// Lists laid end to end.
#[derive(Debug)]
pub struct Shelf<T> {
    /// Push a list's items here, then [`close`](Self::close) it.
    pub items: Vec<T>,
    ends: Vec<usize>,
    /// The index of the first list in `items`, and the buffers of the lists before it.
    first: usize,
    full: Vec<Self>,
    full_items: usize,
}

impl<T: Copy> Shelf<T> {
    pub fn clear(&mut self) {
        self.items.clear();
        self.ends.truncate(1);
        self.full.clear();
        (self.first, self.full_items) = (0, 0);
    }

    #[inline]
    pub fn close(&mut self) {
        self.ends.push(self.items.len());
        if self.items.len() > BUFFER_ITEMS {
            self.set_aside();
        }
    }

    #[inline]
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.close();
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[T] {
        let is_before = |full: &Self| full.first <= index;
        let holder = if index >= self.first { self } else { &self.full[self.full.partition_point(is_before) - 1] };
        &holder.items[holder.ends[index - holder.first]..holder.ends[index - holder.first + 1]]
    }

    /// The items of all lists.
    #[inline]
    pub fn item_count(&self) -> usize {
        self.full_items + self.items.len()
    }

    #[cold]
    fn set_aside(&mut self) {
        let full = Self { items: self.items.clone(), ends: self.ends.clone(), first: self.first, ..Self::default() };
        self.first += self.ends.len() - 1;
        self.full_items += self.items.len();
        self.full.push(full);
        self.items.clear();
        self.ends.truncate(1);
    }
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: vec![0], first: 0, full: Vec::new(), full_items: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_found_in_every_buffer() {
        let (mut shelf, list) = (Shelf::default(), |index: usize| vec![index; index % 7 * 1000]);
        (0..200).for_each(|index| shelf.push(&list(index)));
        assert!(shelf.full.len() > 3 && (0..200).all(|index| shelf.get(index) == list(index)));
        assert_eq!(shelf.item_count(), (0..200).map(|index| list(index).len()).sum());
    }
}
