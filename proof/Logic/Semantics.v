(** Runs a program on the memory that the protocols use, and says what a secure run is.

    [Machine.settle] decides what an atomic access finds, and [Machine.memory_after] what any access
    does. Address [l] is the location [WordOf l] to an atomic access, and [SlotOf l] to a plain one.
    As in [Machine.v], plain values are kept apart from the memory, which only orders accesses. *)

From Secrsl Require Export Logic.Language.

(** The paper's actions. *)
Inductive label :=
| Allocates (l : address) (k : level)
| LoadsPlainly (l : address) (v : option Z)
| StoresPlainly (l : address) (v : Z)
| Atomically (l : address) (e : event) (result : Z).

Inductive fault :=
| Race               (* a plain access that does not happen after the last one, even if both read *)
| UninitialisedRead
| Unallocated        (* an access that does not happen after the allocation *)
| MixedAccess        (* one address is used both plainly and atomically *)
| UnorderedStore.    (* [Machine.UnorderedWrite] *)

Record heap := {
  memory_in :> memory;
  level_at : address -> option level;  (* [None] until it is allocated *)
  cell : address -> option Z;          (* [None] until it is stored to plainly *)
  labels : list label;                 (* newest first *)
  faults : list fault }.

Definition empty_heap : heap :=
  {| memory_in := first_memory (fun _ => 0); level_at _ := None; cell _ := None;
     labels := []; faults := [] |}.

(** * One access, by a thread whose view is [V] *)

(** Threads come and go, so each carries its own view, and acts on the memory as thread 0. *)
Definition seen_from (V : view) (m : memory) : memory :=
  {| seen _ := V; latest := latest m; value := value m; carried := carried m;
     by_store := by_store m |}.
Definition memory_from (V : view) (m : memory) (e : event) := memory_after (seen_from V m) 0 e.
Definition view_after (V : view) (m : memory) (e : event) : view := seen (memory_from V m e) 0.

Definition requires (fine : bool) (f : fault) : list fault := if fine then [] else [f].

Definition plain_faults (V : view) (h : heap) (l : address) : list fault :=
  requires (1 <=? V (SlotOf l)) Unallocated ++
  requires (latest h (WordOf l) =? 0) MixedAccess ++
  requires (latest h (SlotOf l) <=? V (SlotOf l)) Race.

(** Write number 0 of a word is its uninitialised state. *)
Definition atomic_faults (V : view) (h : heap) (l : address) (e : event) : list fault :=
  requires (1 <=? V (SlotOf l)) Unallocated ++
  requires (is_none (cell h l)) MixedAccess ++
  match e with
  | Reads _ _ i => requires (1 <=? i) UninitialisedRead
  | Modifies _ _ _ => requires (1 <=? latest h (WordOf l)) UninitialisedRead
  | Stores _ _ _ => requires (latest h (WordOf l) <=? V (WordOf l)) UnorderedStore
  | _ => [UnorderedStore]  (* [Overtakes] *)
  end.

(** What is left to run, the thread's new view, and the new heap. *)
Definition outcome : Type := expr * view * heap.

Definition finish (V : view) (h : heap) e (result : Z) levels cells label new_faults :=
  Some (Val result, view_after V h e,
        {| memory_in := memory_from V h e; level_at := levels; cell := cells;
           labels := label :: labels h; faults := new_faults ++ faults h |}).

(** [settle] asks for a protocol only to find sleepers, and a program has none. *)
Definition nobody : protocol Z :=
  {| threads := 0; first_local _ := 0; first_value _ := 0; first_content _ := Blank;
     actions _ _ := [] |}.

Definition atomically V (h : heap) l (a : action Z) (pick : Z) : option outcome :=
  match settle nobody (seen_from V h) (fun _ => None) 0 a pick with
  | Some (e, y) => finish V h e y (level_at h) (cell h) (Atomically l e y) (atomic_faults V h l e)
  | None => None
  end.

(** * Runs *)

Inductive side := OnLeft | OnRight.

(** Which thread moves, as a path through the [Forked]s; and the address that an allocation gets, or
    how many writes behind the newest an atomic access reads. *)
Definition turn : Type := list side * Z.

Definition inside (context : expr -> view -> expr * view) (o : option outcome) : option outcome :=
  match o with Some (E, V, h) => Some (context E V, h) | None => None end.

(** [None] if the turn is not possible. *)
Fixpoint reduce (E : expr) (V : view) (h : heap) (path : list side) (pick : Z) : option outcome :=
  match E with
  | Val _ => None
  | Bind E rest =>
      match result_of E with
      | Some v => Some (rest v, V, h)
      | None => inside (fun E V => (Bind E rest, V)) (reduce E V h path pick)
      end
  | Branch condition E1 E2 => Some (if condition =? 0 then E2 else E1, V, h)
  | Repeat E => Some (Bind E (fun y => if y =? 0 then Repeat E else y), V, h)
  | Parallel E1 E2 => Some (Forked V E1 V E2, V, h)
  | Forked V1 E1 V2 E2 =>
      match path with
      | OnLeft :: path => inside (fun E U => (Forked U E V2 E2, V)) (reduce E1 V1 h path pick)
      | OnRight :: path => inside (fun E U => (Forked V1 E1 U E, V)) (reduce E2 V2 h path pick)
      | [] =>
          match result_of E1, result_of E2 with
          | Some v, Some _ => Some (Val v, join V (join V1 V2), h)
          | _, _ => None
          end
      end
  | alloc k =>
      if level_at h pick then None
      else finish V h (Wipes (SlotOf pick)) pick (update (level_at h) pick (Some k)) (cell h)
             (Allocates pick k) []
  | PlainLoad l =>
      finish V h (Takes (SlotOf l)) (match cell h l with Some v => v | None => 0 end)
        (level_at h) (cell h) (LoadsPlainly l (cell h l))
        (plain_faults V h l ++ requires (negb (is_none (cell h l))) UninitialisedRead)
  | PlainStore l v =>
      finish V h (Puts (SlotOf l)) 0 (level_at h) (update (cell h) l (Some v)) (StoresPlainly l v)
        (plain_faults V h l)
  | AtomicLoad l o => atomically V h l (Load (WordOf l) o (fun v => v)) pick
  | AtomicStore l o v => atomically V h l (Store (WordOf l) o v 0) pick
  | CAS o l expected new =>
      atomically V h l (Cas (WordOf l) o expected new expected (fun v => v)) pick
  end.

Fixpoint execute_from (now : outcome) (schedule : list turn) : option outcome :=
  match now, schedule with
  | _, [] => Some now
  | (E, V, h), (path, pick) :: later =>
      match reduce E V h path pick with Some next => execute_from next later | None => None end
  end.

(** A schedule may stop at any point, so runs that never end are covered too. *)
Definition execute (E : expr) (schedule : list turn) : option heap :=
  option_map snd (execute_from (E, nothing, empty_heap) schedule).

(** * Security (section 5.1 of the paper) *)

Definition address_of (a : label) : address :=
  match a with Allocates l _ | LoadsPlainly l _ | StoresPlainly l _ | Atomically l _ _ => l end.

Definition same_but_for_plain_values (a a' : label) : Prop :=
  match a, a' with
  | LoadsPlainly l _, LoadsPlainly l' _ | StoresPlainly l _, StoresPlainly l' _ => l = l'
  | _, _ => a = a'
  end.

(** Whoever sees every address that is accessed, and every atomic value, sees no difference. *)
Definition location_safety (h h' : heap) : Prop :=
  Forall2 same_but_for_plain_values (labels h) (labels h').

(** Nor does whoever sees all that is done to a low location. *)
Definition low_safety (h h' : heap) : Prop :=
  forall l, In (Allocates l low) (labels h ++ labels h') ->
  Forall2 (fun a a' => address_of a = l \/ address_of a' = l -> a = a') (labels h) (labels h').

(** The two programs can follow the same schedules. Under each, neither has a fault, their accesses
    are ordered alike, and they cannot be told apart. *)
Definition secure (E E' : expr) : Prop :=
  forall schedule,
  match execute E schedule, execute E' schedule with
  | Some h, Some h' =>
      faults h = [] /\ faults h' = [] /\ memory_in h = memory_in h' /\
      location_safety h h' /\ low_safety h h'
  | None, None => True
  | _, _ => False
  end.
