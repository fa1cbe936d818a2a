(** [mpmc/buffer.rs] and [mpmc/chunk.rs]: a bounded or an unbounded buffer.

    The [sender] is whoever holds the tail's lock, and the [receiver] whoever holds the head's. The
    message that is number [n] from the start has the *position* [n]. A bounded buffer keeps it in
    slot [n mod capacity], and an unbounded one in a slot of its own, in a list of chunks.

    The buffer knows nothing of levels, so each message counts as a secret. *)

From Secrsl Require Export Channel.Word.

Inductive stage := Idle | Linking | Filling | Emptying | Wiping | Releasing | Returning.

Record local := Local {
  stage_of : stage;
  passed : Z;       (* this side's count, without its wrapping *)
  theirs : Z;       (* the other side's, as it was last acquired *)
  border : Z;       (* the position at which the cursor's chunk ends *)
  freed_slots : Z;  (* the head has freed every slot before this position, *)
  freed_links : Z   (* and no link from this position on *) }.

Definition go stage x := Local stage (passed x) (theirs x) (border x) (freed_slots x) (freed_links x).
Definition with_theirs v x := Local Idle (passed x) v (border x) (freed_slots x) (freed_links x).
Definition with_border v x := Local Idle (passed x) (theirs x) v (freed_slots x) (freed_links x).
Definition with_freed slots links x := Local Idle (passed x) (theirs x) (border x) slots links.
Definition counted x :=
  Local Returning (passed x + 1) (theirs x) (border x) (freed_slots x) (freed_links x).

Definition count_of (t : thread) : location := match t with sender => Word | _ => Flag end.
Definition other_count (t : thread) : location := match t with sender => Flag | _ => Word end.

(** The [next] of the chunk that ends at [position]. It holds where the next chunk ends, or 0. *)
Notation link position := (WordOf position) (only parsing).

(** To free a cell is to write this to it, so a free that races an access is a data race. *)
Definition FREED : Z := -1.

Section Buffer.
(** [None] is unbounded. Counts wrap at [modulus]. A new chunk has any of the [lengths]. *)
Context (capacity : option Z) (modulus : Z) (lengths : list Z).

Definition index (position : Z) : Z :=
  match capacity with Some slots => position mod slots | None => position end.
Definition has_chunks : bool := match capacity with Some _ => false | None => true end.

(** How far a side's count may be ahead of the other's. *)
Definition lead (t : thread) : option Z := match t with sender => capacity | _ => Some 0 end.

(** It has not come to [furthest_limit]. The Rust's own [limit] is that, or an earlier count. *)
Definition is_ready t x : bool :=
  match lead t with
  | Some slots => negb (passed x mod modulus =? (theirs x + slots) mod modulus)
  | None => true
  end.

Definition is_at_a_border x : bool := has_chunks && (passed x =? border x).

Definition when_idle t x : list (action local) :=
  let is_sender := Nat.eqb t sender in
  let follow_the_link := ReadNumber (link (passed x)) in
  [Load (other_count t) Acquire (fun v => with_theirs v x)] ++
  only_if (is_ready t x && negb (is_at_a_border x))
    [if is_sender then Call Send (Some Secret) (go Filling x) else Call Recv None (go Emptying x)] ++
  if is_sender then
    only_if (is_at_a_border x)  (* [needs_chunk], and [with_next_slot] if there is a link *)
      [follow_the_link (fun v => go (if v =? 0 then Linking else Idle) x);
       follow_the_link (fun v => if v =? 0 then go Linking x else with_border v x)]
  else
    only_if (is_ready t x && is_at_a_border x) [follow_the_link (fun v => with_border v x)] ++
    only_if (has_chunks && (freed_slots x <? passed x))  (* [shrink] *)
      (WriteNumber (SlotOf (freed_slots x)) FREED
                   (with_freed (freed_slots x + 1) (freed_links x) x) ::
       only_if (freed_links x <=? freed_slots x)
         [WriteNumber (link (freed_slots x)) FREED
                      (with_freed (freed_slots x) (freed_slots x + 1) x)]).

Definition code (t : thread) x : list (action local) :=
  let slot := SlotOf (index (passed x)) in
  match stage_of x, t with
  | Idle, _ => when_idle t x
  | Linking, sender =>
      only_if has_chunks
        (Decide (go Idle x) ::
         map (fun len => WriteNumber (link (passed x)) (passed x + len) (go Idle x)) lengths)
  | Filling, sender => [Put slot (go Releasing x)]
  | Emptying, receiver => [Take slot (go Wiping x)]
  | Wiping, receiver => [Wipe slot (go Releasing x)]
  | Releasing, _ => [Store (count_of t) Release ((passed x + 1) mod modulus) (counted x)]
  | Returning, sender => [Return Send Done None (go Idle x)]
  | Returning, _ => [Return Recv Done (Some Secret) (go Idle x)]
  | _, _ => []
  end.

(** An unbounded buffer starts with a chunk of no slots. *)
Definition buffer : protocol local :=
  {| threads := 2; first_local _ := Local Idle 0 0 0 0 0; first_value _ := 0;
     first_content _ := Blank; actions := code |}.

End Buffer.
