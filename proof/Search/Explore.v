(** Finds a set of sketches that no move leaves. It is not trusted: [Closure] checks the set. *)

From Coq Require Import FMapPositive.
From Secrsl Require Export Search.Widening Search.Fingerprint.

Definition lag_union (a b : lag) : lag :=
  match a, b with
  | Some os, Some more =>
      Some (fold_left (fun more o => if is_among more o then more else o :: more) os more)
  | _, _ => None
  end.

Fixpoint add_write (o : old_write) (b : lag) (others : list (old_write * lag)) :=
  match others with
  | [] => [(o, lag_union b (Some []))]
  | (o', b') :: rest =>
      if same_write o o' then (o, lag_union b b') :: rest else (o', b') :: add_write o b rest
  end.

(** These compute a function's values once. *)
Definition for_atomics {A} (f : location -> A) : location -> A :=
  let (word, flag) := (f Word, f Flag) in let owners := f Owners in
  fun l => match l with Word => word | Flag => flag | _ => owners end.
Definition for_ends {A} (f : thread -> A) : thread -> A :=
  let (first, second) := (f sender, f receiver) in
  fun t => match t with sender => first | _ => second end.

Definition no_old_writes : summary :=
  {| newest_value _ := 0; newest_lag _ := Some []; unread_value := None; readable _ := [] |}.

Definition outline_fingerprint : outline -> fingerprint := ltac:(derive_fingerprint).

(** What a search needs to know about a protocol, beside its code. *)
Record guide (local : Type) := {
  eq_dec : forall a b : local, {a = b} + {a <> b};
  local_fingerprint : local -> fingerprint;
  (* Where a load may acquire an old write. What other old writes carry is forgotten. *)
  acquired : list location;
  (* The renaming, if any, that takes the sender's local state back to the first round. *)
  centre : local -> option (renaming local) }.

Arguments eq_dec {local}.  Arguments local_fingerprint {local}.
Arguments acquired {local}.  Arguments centre {local}.

Section Explore.
Context {local : Type} (G : guide local) (code : thread -> local -> list (action local)).
Implicit Types a b : sketch local.

Definition recentre a : sketch local :=
  match centre G (local_at a sender) with Some r => renamed r a | None => a end.

(** [a], with the old writes of [m] too. *)
Definition widened a (m : summary) : sketch local :=
  let mine := summed a in
  let add others '(o, b) :=
    add_write o (if any (fun l => is_at l o) (acquired G) then b else None) others in
  {| local_at := for_ends (local_at a); outlined := outlined a;
     summed :=
       {| newest_value := for_atomics (newest_value mine);
          newest_lag := for_atomics (fun l => lag_union (newest_lag mine l) (newest_lag m l));
          unread_value := unread_value mine;
          readable := for_ends (fun t => fold_left add (readable mine t) (readable m t)) |} |}.

Definition table := PositiveMap.t (list (sketch local)).

Definition key a : positive :=
  local_fingerprint G (local_at a sender) (local_fingerprint G (local_at a receiver)
    (outline_fingerprint (outlined a) 1%positive)).

Definition bucket (known : table) (k : positive) : list (sketch local) :=
  match PositiveMap.find k known with Some others => others | None => [] end.

Definition entries (known : table) : list (sketch local) :=
  flat_map snd (PositiveMap.elements known).

Lemma bucket_holds_entries known k a : In a (bucket known k) -> In a (entries known).
Proof.
  unfold bucket. destruct (PositiveMap.find k known) eqn:Found; [|easy].
  apply PositiveMap.elements_correct in Found. intros Listed. apply in_flat_map. eauto.
Qed.

(** The sketches found so far, and those to visit. Depth first visits each the fewest times. *)
Definition findings : Type := table * list (sketch local).

Definition add (so_far : findings) a : findings :=
  let (known, to_visit) := so_far in
  let k := key a in
  let (alike, others) := partition (same_present (eq_dec G) a) (bucket known k) in
  let store m := let b := widened a m in (PositiveMap.add k (b :: others) known, b :: to_visit) in
  match alike with
  | b :: _ => if summary_within (summed a) (summed b) then so_far else store (summed b)
  | [] => store no_old_writes
  end.

Definition visit_next (so_far : findings) : findings :=
  match so_far with
  | (_, []) => so_far
  | (known, a :: to_visit) =>
      let add_moves so_far t :=
        fold_left (fun so_far '(e, m, next) => add so_far (recentre (successor a t e m next)))
                  (options code a t) so_far in
      let is_not_outdated b :=
        summary_within (summed b) (summed a) &&& same_present (eq_dec G) a b in
      if any is_not_outdated (bucket known (key a))
      then add_moves (add_moves (known, to_visit) sender) receiver
      else (known, to_visit)
  end.

Definition explore (first : sketch local) : table :=
  fst (Pos.iter visit_next (add (PositiveMap.empty _, []) first) 200000).

End Explore.

(** Only [vm_compute] should run it. *)
Global Opaque explore.
