(** Compares the accesses of one thread of a program with those of one thread of a protocol.

    Both are given every sequence of values for their loads and CASes to find, up to a bound, and
    must offer the same next accesses after each. Only the word and the slot are compared. *)

From Secrsl Require Export Logic.Language.
From Secrsl Require Import Model.Script.

Inductive access :=
| LoadsWord (o : ordering) (found : Z)
| StoresWord (o : ordering) (v : Z)
| TriesCas (o : ordering) (expected new found : Z)
| ReadsSlot
| WritesSlot
| Finishes (result : Z)
| SomethingElse.  (* matches nothing *)

Definition same_ordering (o o' : ordering) : bool :=
  eqb (acquires o) (acquires o') && eqb (releases o) (releases o').

Definition same_access (a a' : access) : bool :=
  match a, a' with
  | LoadsWord o v, LoadsWord o' v' | StoresWord o v, StoresWord o' v' =>
      same_ordering o o' && (v =? v')
  | TriesCas o x y v, TriesCas o' x' y' v' =>
      same_ordering o o' && (x =? x') && (y =? y') && (v =? v')
  | ReadsSlot, ReadsSlot | WritesSlot, WritesSlot => true
  | Finishes v, Finishes v' => v =? v'
  | _, _ => false
  end.

(** The addresses to give a program. Any other is private to the thread, and starts at 0. *)
Definition word : address := 0.
Definition slot : address := 1.

(** A call, with the level of the message that it gives. *)
Definition call : Type := operation * option level.

Record setting := {
  word_values : list Z;   (* what a load or a CAS can find *)
  bound : nat;            (* on the number of loads and CASes *)
  counts_in_slot : bool }.  (* the program reads the slot only for the count that it left there *)

Section Comparing.
Context (how : setting) {local : Type} (actions : local -> list (action local)).

(** * The program's side *)

Record running := Running { stored : address -> Z; now : expr; afterwards : list (Z -> expr) }.

Fixpoint program_offers (fuel : nat) (p : running) : list (access * running) :=
  let unknown := [(SomethingElse, p)] in
  let returning (v : Z) := Running (stored p) v (afterwards p) in
  match fuel with
  | O => unknown
  | S fuel =>
      let go E rest := program_offers fuel (Running (stored p) E rest) in
      match now p, afterwards p with
      | Val v, [] => [(Finishes v, p)]
      | Val v, next :: rest => go (next v) rest
      | Bind E next, rest => go E (next :: rest)
      | Branch e E1 E2, rest => go (if e =? 0 then E2 else E1) rest
      | Repeat E, rest => go E ((fun y => if y =? 0 then Repeat E else y) :: rest)
      | PlainLoad l, rest =>
          if (l =? slot) && negb (counts_in_slot how) then [(ReadsSlot, returning (stored p l))]
          else go (stored p l) rest
      | PlainStore l v, rest =>
          let next := Running (update (stored p) l v) 0 rest in
          if l =? slot then [(WritesSlot, next)] else program_offers fuel next
      | AtomicLoad 0 o, _ => map (fun v => (LoadsWord o v, returning v)) (word_values how)
      | AtomicStore 0 o v, _ => [(StoresWord o v, returning 0)]
      | CAS o 0 x y, _ => map (fun v => (TriesCas o x y v, returning v)) (word_values how)
      | _, _ => unknown
      end
  end.

(** * The protocol's side

    It makes the given calls, and its result is the level that it was last handed, or 0. Its [Flag]
    stays 0, which says that the peer is still there. *)

Record calling := Calling { place : local; to_call : list call; handed : Z }.

Definition level_code (k : option level) : Z := match k with Some k => encode k | None => 0 end.

Fixpoint protocol_offers (fuel : nat) (q : calling) : list (access * calling) :=
  let unknown := [(SomethingElse, q)] in
  let to next := Calling next (to_call q) (handed q) in
  match fuel with
  | O => unknown
  | S fuel => flat_map (fun a =>
      match a with
      | Decide next => protocol_offers fuel (to next)
      | Load Flag _ next | Modify Flag _ _ _ next => protocol_offers fuel (to (next 0))
      | Call op k next =>
          match to_call q with
          | (op', k') :: later =>
              if operation_beq op op' && (level_code k =? level_code k')
              then protocol_offers fuel (Calling next later (handed q)) else []
          | [] => unknown
          end
      | Return _ Done k next =>
          let result := if k then level_code k else handed q in
          if to_call q then [(Finishes result, q)]
          else protocol_offers fuel (Calling next (to_call q) result)
      | Load Word o next => map (fun v => (LoadsWord o v, to (next v))) (word_values how)
      | Store Word o v next => [(StoresWord o v, to next)]
      | Cas Word o x y won lost =>
          map (fun v => (TriesCas o x y v, to (if v =? x then won else lost v))) (word_values how)
      | Take Slot next => [(ReadsSlot, to next)]
      | Put Slot next | Wipe Slot next => [(WritesSlot, to next)]
      | _ => unknown
      end) (actions (place q))
  end.

(** * Both together *)

(** More than any program or protocol here needs. Running out makes the comparison fail. *)
Definition FUEL : nat := 30.

(** The protocol makes choices that show in no access, so it may be at any of [places]. *)
Fixpoint go_on_together (fuel reads_left : nat) (p : running) (places : list calling) : bool :=
  match fuel with
  | O => false
  | S fuel =>
      let ours := program_offers FUEL p in
      let theirs := flat_map (protocol_offers FUEL) places in
      forallb (fun '(a, _) => existsb (fun '(a', _) => same_access a a') ours) theirs &&
      forallb (fun '(a, next) =>
        match map snd (filter (fun '(a', _) => same_access a a') theirs), a, reads_left with
        | [], _, _ => false
        | _, Finishes _, _ | _, (LoadsWord _ _ | TriesCas _ _ _ _), O => true
        | places, (LoadsWord _ _ | TriesCas _ _ _ _), S fewer =>
            go_on_together fuel fewer next places
        | places, _, _ => go_on_together fuel reads_left next places
        end) ours
  end.

End Comparing.

(** Thread [t] of [P], as it makes [calls], has the same accesses and the same result as [E]. *)
Definition same_accesses (how : setting) (E : expr) {local} (P : protocol local) t calls : bool :=
  go_on_together how (actions P t) FUEL (bound how)
    (Running (fun _ => 0) E []) [Calling (first_local P t) calls 0].
