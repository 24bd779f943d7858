package dev.flow.run;

import java.util.Optional;
import java.util.Set;

/**
 * A request to retry a run.
 *
 * @param program newly built code; empty for the code that the run has kept
 * @param tasks these, with what they need and what needs them, may execute; all may if it is empty
 * @param verify whether earlier results are checked before they are used
 */
public record Resubmission(Optional<Program> program, Set<String> tasks, boolean verify) {}
