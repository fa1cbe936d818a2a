(** Reads the list of transitions that no trace has to take.

    A paragraph is a reason, in lines that begin with [#], and then its transitions. [{A|B}] stands
    for one line with each, and is the same choice wherever that line repeats it. There is no
    wildcard, so that every excused transition is written. *)

let rec replace_all pattern by text =
  let from start = String.sub text start (String.length text - start) in
  if text = "" then ""
  else if String.starts_with ~prefix:pattern text then
    by ^ replace_all pattern by (from (String.length pattern))
  else String.sub text 0 1 ^ replace_all pattern by (from 1)

let rec expand line =
  match String.index_opt line '{' with
  | None -> [ line ]
  | Some opening ->
      let choices = String.sub line (opening + 1) (String.index_from line opening '}' - opening - 1) in
      String.split_on_char '|' choices
      |> List.concat_map (fun choice -> expand (replace_all ("{" ^ choices ^ "}") choice line))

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
