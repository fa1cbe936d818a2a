//! A queue of wait nodes in the order of their tickets, linked through the nodes themselves.
//!
//! A list would do for waiters that join at the back. But a receive future that lost its reservation
//! comes back with its old ticket, and finding its position in a list takes linear time. So this is a
//! treap: a search tree by ticket, which is also a heap by a priority.
//!
//! A node that is known to be the newest gets the lowest priority. Such nodes form a plain doubly
//! linked list, down the tree's right edge. Any other node gets a hash of its ticket, which keeps the
//! rest of the tree balanced. So joining and leaving take constant expected time, apart from a
//! logarithmic search for a node that comes back.

use core::ptr::NonNull;

use super::node::{Entry, Link, Node, OwnedNode};
use crate::sys;
use crate::wait::Wait;

/// Indexes `Queue::ends` and `Entry::children`.
const OLDER: usize = 0;
const NEWER: usize = 1;

/// Owns its members, the nodes that are linked into it.
pub(super) struct Queue<M, W> {
    /// The oldest and the newest member. The root is found from them.
    ends: [Link<M, W>; 2],
    len: usize,
}

// SAFETY: a queue owns its members' messages and wakers, and shares only their atomics.
unsafe impl<M: Send, W: Wait> Send for Queue<M, W> {}

impl<M, W: Wait> Queue<M, W> {
    pub(super) const fn new() -> Self {
        Self {
            ends: [None; 2],
            len: 0,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn oldest_ticket(&mut self) -> Option<u64> {
        self.end(OLDER).map(Member::ticket)
    }

    #[inline]
    pub(super) fn pop_oldest(&mut self) -> Option<OwnedNode<M, W>> {
        self.end(OLDER).map(|oldest| self.unlink(oldest))
    }

    pub(super) fn pop_newest(&mut self) -> Option<OwnedNode<M, W>> {
        self.end(NEWER).map(|newest| self.unlink(newest))
    }

    /// # Safety
    /// `node` is a member of this queue.
    #[inline]
    pub(super) unsafe fn remove(&mut self, node: NonNull<Node<M, W>>) -> OwnedNode<M, W> {
        self.unlink(Member(node))
    }

    /// Adds a leaf where its ticket belongs, and rotates it up to where its priority belongs.
    ///
    /// `is_newest` may be `false` for any node. To stay fast, a queue that uses it must get its other
    /// nodes ahead of those.
    #[inline]
    pub(super) fn insert(&mut self, mut node: OwnedNode<M, W>, is_newest: bool) {
        let ticket = node.with_entry(|entry| entry.ticket);
        let priority = if is_newest {
            0
        } else {
            sys::scramble(ticket as u32)
        };
        node.with_entry(|it| (it.priority, it.parent, it.children) = (priority, None, [None; 2]));
        let node = Member(node.into_raw());
        self.len += 1;
        let [Some(oldest), Some(newest)] = [self.end(OLDER), self.end(NEWER)] else {
            self.ends = [Some(node.0); 2];
            return;
        };
        let (parent, direction) = match is_newest || newest.ticket() < ticket {
            true => (newest, NEWER),
            false => oldest.find_leaf_for(ticket),
        };
        parent.set_child(direction, Some(node));
        if self.ends[direction] == Some(parent.0) {
            self.ends[direction] = Some(node.0);
        }
        while let Some(parent) = node.parent().filter(|it| it.priority() < priority) {
            parent.rotate_below(node);
        }
    }

    /// Rotates a member down until it has at most one child, which then takes its position.
    #[inline]
    fn unlink(&mut self, node: Member<M, W>) -> OwnedNode<M, W> {
        self.len -= 1;
        if self.len == 0 {
            self.ends = [None; 2];
        } else {
            while let (Some(older), Some(newer)) = (node.child(OLDER), node.child(NEWER)) {
                node.rotate_below(core::cmp::max_by_key(older, newer, |it| it.priority()));
            }
            let child = node.child(OLDER).or(node.child(NEWER));
            if let Some(end) = self.ends.iter().position(|&end| end == Some(node.0)) {
                let next = child.map(|child| child.furthest(end)).or(node.parent());
                self.ends[end] = next.map(|next| next.0);
            }
            node.replace_with(child);
        }
        // SAFETY: the queue owned the node, and no longer points to it.
        unsafe { OwnedNode::new(node.0) }
    }

    #[inline]
    fn end(&self, direction: usize) -> Option<Member<M, W>> {
        self.ends[direction].map(Member)
    }
}

/// A member of the queue that the current method has borrowed exclusively. It never outlives the call.
struct Member<M, W>(NonNull<Node<M, W>>);

impl<M, W> Copy for Member<M, W> {}

impl<M, W> Clone for Member<M, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, W: Wait> Member<M, W> {
    #[inline]
    fn with<R>(self, work: impl FnOnce(&mut Entry<M, W>) -> R) -> R {
        // SAFETY: the queue owns its members, and no `work` in this file touches a second one.
        unsafe { OwnedNode::new(self.0) }.with_entry(work)
    }

    #[inline]
    fn ticket(self) -> u64 {
        self.with(|entry| entry.ticket)
    }

    fn priority(self) -> u32 {
        self.with(|entry| entry.priority)
    }

    /// Searches from the oldest member, and returns the parent and the direction for a new leaf.
    fn find_leaf_for(mut self, ticket: u64) -> (Self, usize) {
        while let Some(parent) = self.parent().filter(|it| it.ticket() < ticket) {
            self = parent;
        }
        loop {
            let direction = usize::from(self.ticket() < ticket);
            match self.child(direction) {
                Some(child) => self = child,
                None => return (self, direction),
            }
        }
    }

    fn parent(self) -> Option<Self> {
        self.with(|entry| entry.parent).map(Self)
    }

    fn child(self, direction: usize) -> Option<Self> {
        self.with(|entry| entry.children[direction]).map(Self)
    }

    fn furthest(mut self, direction: usize) -> Self {
        while let Some(child) = self.child(direction) {
            self = child;
        }
        self
    }

    fn direction_of(self, child: Self) -> usize {
        usize::from(self.with(|entry| entry.children[NEWER]) == Some(child.0))
    }

    fn set_child(self, direction: usize, child: Option<Self>) {
        self.with(|entry| entry.children[direction] = child.map(|child| child.0));
        if let Some(child) = child {
            child.with(|entry| entry.parent = Some(self.0));
        }
    }

    /// Gives this member's position under its parent to `other`.
    fn replace_with(self, other: Option<Self>) {
        match (self.parent(), other) {
            (Some(parent), _) => parent.set_child(parent.direction_of(self), other),
            (None, Some(root)) => root.with(|entry| entry.parent = None),
            (None, None) => {}
        }
    }

    /// Makes `child` this member's parent, and keeps the order of the tickets.
    fn rotate_below(self, child: Self) {
        let direction = self.direction_of(child);
        self.replace_with(Some(child));
        self.set_child(direction, child.child(1 - direction));
        child.set_child(1 - direction, Some(self));
    }
}
