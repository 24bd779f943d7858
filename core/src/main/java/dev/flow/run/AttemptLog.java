package dev.flow.run;

import dev.flow.State;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Where an attempt's output is: in a range of bytes of its worker's log.
 *
 * @param attempt its number, from 1
 * @param end empty if the output goes on to the end of the file
 */
public record AttemptLog(
    String task, int index, int attempt, State state, Path file, long start, Optional<Long> end) {}
