# What holds for all the contracts of a module in otp.yaml.

# They only compute. Their contracts spare the prover their code, which the machine runs.
computes: [string, unicode, calendar, filename, binary, uri_string, base64, io_lib]

# They report bad arguments in their results, or not at all.
tolerant: [logger, error_logger, application, file, filelib]

# They make terms of text, bytes or files, and so may return any fun M:F/A.
decodes: [file, io, io_lib, erl_parse, erl_eval, dets, disk_log, application, init, code, beam_lib]

# They are the language's own operations on data, which a new release does not change.
timeless: [erlang, erts_internal, lists, maps, math]
