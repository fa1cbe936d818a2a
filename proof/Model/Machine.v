(** Runs a protocol on the memory, one move at a time, and says which moves are errors. *)

From Secrsl Require Export Model.Memory.

(** An action, with everything that was left open about it settled. *)
Inductive event :=
| Decided
| Calls (op : operation) (gives : option level)
| Returns (op : operation) (r : result) (hands_over : option level)
| Discards (k : level)
| Reads (l : location) (o : ordering) (i : Z)  (* a load or a failed CAS, of write [i] *)
| Stores (l : location) (o : ordering) (v : Z)
| Modifies (l : location) (o : ordering) (v : Z)
| Overtakes (l : location)  (* a read-modify-write lands before a store that it has not seen *)
| Puts (l : location) | Takes (l : location) | Wipes (l : location)
| Numbers (l : location) (v : Z)               (* a plain number is read or written *)
| FallsAsleep (l : location) | StaysAwake (l : location)
| WakesAll (l : location) | WakesOne (l : location) (sleeper : thread) | WakesNobody (l : location)
| WakesEarly                                   (* a timeout, or a spurious wake-up *)
| Frees.

(** What callers see. A message that is handed over has the level that the protocol claims. *)
Inductive entry :=
| Called (t : thread) (op : operation) (given : option message)
| Returned (t : thread) (op : operation) (r : result) (handed : option message)
| Discarded (t : thread) (m : message).

(** Everything in which a payload appears. The history's newest entry is first. *)
Record data := {
  content_of : location -> content;
  hand : thread -> option message;
  history : list entry }.

Record state (local : Type) := {
  local_of : thread -> local;
  memory_of :> memory;
  data_of :> data;
  asleep_on : thread -> option location;
  is_freed : bool;
  trace : list (thread * event) }.

Arguments local_of {local}.  Arguments memory_of {local}.  Arguments data_of {local}.
Arguments asleep_on {local}.  Arguments is_freed {local}.  Arguments trace {local}.

(** All that the scheduler, the hardware and the caller decide about one step. *)
Record move := Move {
  who : thread;
  choice : nat;  (* which of its actions *)
  pick : Z;      (* how many writes behind the newest it reads, or which sleeper it wakes *)
  offer : level -> Z }.  (* the payload, should the caller give a message of that level *)

Inductive error :=
| DataRace        (* a plain access that does not happen after the last one, even if both read *)
| NoMessage       (* an empty slot is read, or an empty hand is used *)
| LostMessage     (* a message is overwritten, wiped unread, or kept past a return *)
| WrongLevel      (* a message is handed over or dropped at another level than it was given at *)
| UseAfterFree
| EarlyFree       (* a free that does not happen after every access *)
| UnorderedWrite. (* C11 could put this write before an earlier one; the memory only appends *)

(** * What an event does *)

Definition memory_after (m : memory) t (e : event) : memory :=
  match e with
  | Reads l o i => read (count m t) t l o i
  | Stores l o v => write (count m t) t l o v true
  | Modifies l o v => write (read (count m t) t l o (latest m l)) t l o v false
  | Puts l | Takes l | Wipes l => write (count m t) t l Relaxed 0 true
  | Numbers l v => write (count m t) t l Relaxed v true
  | FallsAsleep _ | StaysAwake _ => count m t
  | _ => m
  end.

Definition message_in (c : content) := match c with Holds m => Some m | _ => None end.
Definition holding (h : option message) := match h with Some m => Holds m | None => Blank end.
Definition moved_out (c : content) := match c with Holds m => Residue m | _ => c end.
Definition labelled (k : level) (h : option message) : message :=
  Message k match h with Some m => payload m | None => 0 end.

Definition data_after (d : data) t (e : event) (offer : level -> Z) : data :=
  let change c h entries :=
    {| content_of := c; hand := set_for (hand d) t h; history := entries |} in
  let slots := content_of d in
  match e with
  | Calls op None => change slots (hand d t) (Called t op None :: history d)
  | Calls op (Some k) =>
      let m := Some (Message k (offer k)) in change slots m (Called t op m :: history d)
  | Returns op r None => change slots None (Returned t op r None :: history d)
  | Returns op r (Some k) =>
      change slots None (Returned t op r (Some (labelled k (hand d t))) :: history d)
  | Discards k => change slots None (Discarded t (labelled k (hand d t)) :: history d)
  | Puts l => change (set_at slots l (holding (hand d t))) None (history d)
  | Takes l => change (set_at slots l (moved_out (slots l))) (message_in (slots l)) (history d)
  | Wipes l => change (set_at slots l Blank) (hand d t) (history d)
  | _ => d
  end.

Definition is_on (l : location) (place : option location) : bool :=
  match place with Some l' => same l' l | None => false end.

(** A futex orders nothing. *)
Definition sleepers_after (asleep : thread -> option location) t (e : event) :=
  match e with
  | FallsAsleep l => set_for asleep t (Some l)
  | WakesAll l => fun u => if is_on l (asleep u) then None else asleep u
  | WakesOne _ u => set_for asleep u None
  | WakesEarly => set_for asleep t None
  | _ => asleep
  end.

Definition after {local} (s : state local) t e (next : local) offer : state local :=
  {| local_of := set_for (local_of s) t next;
     memory_of := memory_after s t e;
     data_of := data_after s t e offer;
     asleep_on := sleepers_after (asleep_on s) t e;
     is_freed := match e with Frees => true | _ => is_freed s end;
     trace := (t, e) :: trace s |}.

Definition is_none {A} (x : option A) : bool := match x with None => true | Some _ => false end.
Definition same_level (a b : level) : bool :=
  match a, b with Public, Public | Secret, Secret => true | _, _ => false end.
Definition unless (fine : bool) (e : error) : list error := if fine then [] else [e].

Section Running.
Context {local : Type} (P : protocol local).

Definition everyone : list thread := seq 0 (threads P).

(** * Which events are errors *)

Definition errors_of (s : state local) t (e : event) : list error :=
  let allocated := unless (negb (is_freed s)) UseAfterFree in
  let owned l := allocated ++ unless (is_up_to_date s t l) DataRace in
  let vacant l := unless (is_none (message_in (content_of s l))) LostMessage in
  let empty_handed := unless (is_none (hand s t)) LostMessage in
  let in_hand k := match hand s t with
                   | Some m => unless (same_level (level_of m) k) WrongLevel
                   | None => [NoMessage]
                   end in
  match e with
  | Calls _ (Some _) | Returns _ _ None => empty_handed
  | Returns _ _ (Some k) | Discards k => in_hand k
  | Reads _ _ _ | Modifies _ _ _ | FallsAsleep _ | StaysAwake _ => allocated
  | Stores l _ _ => allocated ++ unless (is_up_to_date s t l) UnorderedWrite
  | Overtakes _ => [UnorderedWrite]
  | Puts l => owned l ++ vacant l ++ unless (negb (is_none (hand s t))) NoMessage
  | Takes l =>
      owned l ++ empty_handed ++ unless (negb (is_none (message_in (content_of s l)))) NoMessage
  | Wipes l => owned l ++ vacant l
  | Numbers l _ => owned l
  | Frees =>
      allocated ++ unless (forallb (fun u => is_up_to_date s t (Accesses u)) everyone) EarlyFree
  | _ => []  (* a wake uses its address only as a key, so it may follow a free *)
  end.

(** * Which event a move is *)

Definition settle (m : memory) (asleep : thread -> option location) t (a : action local) (pick : Z)
    : option (event * local) :=
  let picked l := latest m l - pick in
  let found l := value m l (picked l) in
  let reading l (x : option (event * local)) := if can_read m t l (picked l) then x else None in
  (* No write can come between a read-modify-write and the write that it read. *)
  let modifying l o v next :=
    if pick =? 0 then Some (Modifies l o v, next)
    else reading l (if by_store m l (picked l + 1) then Some (Overtakes l, next) else None) in
  match a with
  | Decide next => Some (Decided, next)
  | Call op k next => Some (Calls op k, next)
  | Return op r k next => Some (Returns op r k, next)
  | Discard k next => Some (Discards k, next)
  | Load l o next => reading l (Some (Reads l o (picked l), next (found l)))
  | Store l o v next => Some (Stores l o v, next)
  | Modify l o f x next => modifying l o (modified f (found l) x) (next (found l))
  | Cas l o expected new won lost =>
      if found l =? expected then modifying l o new won
      else reading l (Some (Reads l Relaxed (picked l), lost (found l)))
  | Put l next => Some (Puts l, next)
  | Take l next => Some (Takes l, next)
  | Wipe l next => Some (Wipes l, next)
  | ReadNumber l next => Some (Numbers l (newest m l), next (newest m l))
  | WriteNumber l v next => Some (Numbers l v, next)
  | Sleep l v next => Some (if newest m l =? v then FallsAsleep l else StaysAwake l, next)
  | Wake l All next => Some (WakesAll l, next)
  | Wake l One next =>
      if is_on l (asleep (Z.to_nat pick)) then Some (WakesOne l (Z.to_nat pick), next)
      else if existsb (fun u => is_on l (asleep u)) everyone then None
      else Some (WakesNobody l, next)
  | Free next => Some (Frees, next)
  end.

(** [None] if the move is not possible. A sleeper's only move is to wake early. *)
Definition event_of (s : state local) (m : move) : option (event * local) :=
  let t := who m in
  if (t <? threads P)%nat then
    match asleep_on s t, nth_error (actions P t (local_of s t)) (choice m) with
    | Some _, _ => Some (WakesEarly, local_of s t)
    | None, Some a => settle s (asleep_on s) t a (pick m)
    | None, None => None
    end
  else None.

Definition step (s : state local) (m : move) : option (state local) :=
  match event_of s m with
  | Some (e, next) => Some (after s (who m) e next (offer m))
  | None => None
  end.

Definition errors (s : state local) (m : move) : list error :=
  match event_of s m with Some (e, _) => errors_of s (who m) e | None => [] end.

Definition start : state local :=
  {| local_of := first_local P;
     memory_of := first_memory (first_value P);
     data_of := {| content_of := first_content P; hand _ := None; history := [] |};
     asleep_on _ := None; is_freed := false; trace := [] |}.

Fixpoint run_from (s : state local) (moves : list move) : option (state local) :=
  match moves with
  | [] => Some s
  | m :: rest => match step s m with Some s' => run_from s' rest | None => None end
  end.

Definition run : list move -> option (state local) := run_from start.
Definition reachable (s : state local) : Prop := exists moves, run moves = Some s.

(** No run, however long, comes to a move that is an error. *)
Definition safe : Prop := forall s m, reachable s -> errors s m = [].
Definition can_commit (e : error) : Prop := exists s m, reachable s /\ In e (errors s m).

End Running.
