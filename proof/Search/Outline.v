(** All that a channel's promises ask about a state: where the messages are, and who does what. *)

From Secrsl Require Export Model.Invariant Channel.Promises.

Inductive filling := Empty | Full (k : level) | Spent (k : level).

Record side :=
  { holds : option level; latest_call : option operation; is_calling : bool;
    sleeps_on : option location }.

Record outline := {
  slot : filling;
  the_sender : side;
  the_receiver : side;
  has_discarded : bool;
  freed : bool }.

Definition side_eq_dec (a b : side) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition outline_eq_dec (a b : outline) : {a = b} + {a <> b}.
Proof. decide equality; try apply side_eq_dec; repeat decide equality. Defined.

Definition side_of (o : outline) t : side :=
  match t with sender => the_sender o | _ => the_receiver o end.
Definition level_in (c : filling) : option level := match c with Full k => Some k | _ => None end.

Definition filling_of (c : content) : filling :=
  match c with Blank => Empty | Holds m => Full (level_of m) | Residue m => Spent (level_of m) end.

Definition outline_of {local} (s : state local) : outline :=
  let side t := {| holds := option_map level_of (hand s t);
                   latest_call := last_call (history s) t; is_calling := in_call t (history s);
                   sleeps_on := asleep_on s t |} in
  {| slot := filling_of (content_of s Slot);
     the_sender := side sender; the_receiver := side receiver;
     has_discarded := match discarded (history s) with [] => false | _ => true end;
     freed := is_freed s |}.

Definition outline_after (o : outline) t (e : event) : outline :=
  let side u :=
    let p := side_of o u in
    {| holds :=
         if Nat.eqb u t then
           match e with
           | Calls _ (Some k) => Some k
           | Returns _ _ _ | Discards _ | Puts _ => None
           | Takes _ => level_in (slot o)
           | _ => holds p
           end
         else holds p;
       latest_call :=
         match e with Calls op _ => if Nat.eqb u t then Some op else latest_call p
                    | _ => latest_call p end;
       is_calling :=
         match Nat.eqb u t, e with
         | true, Calls _ _ => true | true, Returns _ _ _ => false | _, _ => is_calling p
         end;
       sleeps_on := sleepers_after (fun u => sleeps_on (side_of o u)) t e u |} in
  {| slot :=
       match e, holds (side_of o t), slot o with
       | Puts _, Some k, _ => Full k
       | Puts _, None, _ | Wipes _, _, _ => Empty
       | Takes _, _, Full k => Spent k
       | _, _, c => c
       end;
     the_sender := side sender; the_receiver := side receiver;
     has_discarded := match e with Discards _ => true | _ => has_discarded o end;
     freed := match e with Frees => true | _ => freed o end |}.

(** An outline follows one slot. *)
Definition keeps_to_the_slot (e : event) : bool :=
  match e with Puts l | Takes l | Wipes l => same l Slot | _ => true end.

Lemma outline_follows {local} (s : state local) t e next offer :
  (t < 2)%nat -> keeps_to_the_slot e = true ->
  outline_of (after s t e next offer) = outline_after (outline_of s) t e.
Proof.
  intros T Keeps. destruct t as [|[|]]; [| |lia];
    destruct e as [|? []|? ? []| | | | | |[]|[]|[]| | | | | | | |]; try discriminate Keeps;
    try reflexivity; unfold outline_of, outline_after; cbn;
    first [ now destruct (discarded _) | now destruct (content_of s Slot)
          | now destruct (hand s _) ].
Qed.

Lemma side_of_outline {local} (s : state local) t : (t < 2)%nat ->
  side_of (outline_of s) t =
  {| holds := option_map level_of (hand s t);
     latest_call := last_call (history s) t; is_calling := in_call t (history s);
     sleeps_on := asleep_on s t |}.
Proof. now destruct t as [|[|]]; [| |lia]. Qed.
