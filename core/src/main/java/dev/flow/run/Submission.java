package dev.flow.run;

import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A request to run a workflow.
 *
 * @param flags by name without dashes, one text for each time that the flag was given
 * @param forced tasks that are executed even if another run has their results
 * @param verify whether earlier results are checked before they are used
 * @param failFast whether the first failure cancels everything else
 */
public record Submission(
    Program program,
    Map<String, List<String>> flags,
    Set<String> forced,
    boolean verify,
    boolean failFast) {}
