(** Reads the list of transitions that no trace has to take.

    A paragraph is a reason, in lines that begin with [#], and then its transitions. [{A|B}] stands
    for one line with each. There is no wildcard, so that every excused transition is written. *)

let rec expand line =
  match String.index_opt line '{' with
  | None -> [ line ]
  | Some opening ->
      let closing = String.index_from line opening '}' in
      let between first last = String.sub line first (last - first) in
      let before = between 0 opening and after = between (closing + 1) (String.length line) in
      String.split_on_char '|' (between (opening + 1) closing)
      |> List.concat_map (fun choice -> expand (before ^ choice ^ after))

let rec lines channel () =
  match input_line channel with
  | line -> Seq.Cons (line, lines channel)
  | exception End_of_file -> Seq.Nil

let read path =
  let add (has_reason, excused) line =
    if line = "" then (false, excused)
    else if line.[0] = '#' then (true, excused)
    else if has_reason then (true, expand line @ excused)
    else failwith (path ^ " gives no reason for " ^ line)
  in
  List.rev (snd (Seq.fold_left add (false, []) (lines (open_in path))))
