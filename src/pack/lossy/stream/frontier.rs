//! The order in which faces are coded: each next one lies across an edge that has one face so far.

use std::collections::VecDeque;

/// Each hole has a queue of its own, so that a feature is finished before the next is begun.
#[derive(Default)]
pub struct Frontier {
    queues: Vec<VecDeque<usize>>,
}

impl Frontier {
    /// Takes the new edges of a face's loops.
    pub fn add(&mut self, mut loops: Vec<Vec<usize>>) {
        if self.queues.is_empty() {
            self.queues.push(VecDeque::new());
        }
        self.queues.last_mut().into_iter().for_each(|queue| queue.extend(loops.remove(0)));
        self.queues.extend(loops.into_iter().rev().map(VecDeque::from));
    }

    pub fn next(&mut self, is_open: impl Fn(usize) -> bool) -> Option<usize> {
        loop {
            match self.queues.last_mut()?.pop_front() {
                Some(edge) if is_open(edge) => return Some(edge),
                Some(_) => {}
                None => drop(self.queues.pop()),
            }
        }
    }
}
