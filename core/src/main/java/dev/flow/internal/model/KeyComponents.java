package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.util.Map;

/**
 * What the keys of all a task's calls have in common, kept apart so that a later run can say which
 * part changed.
 *
 * @param versions the versions of the task and of those upstream
 * @param software its container and variables, whose values are not kept
 * @param after the combined keys of the tasks that it only runs after
 * @param shared the arguments that all calls share, as abridged JSON by parameter
 */
public record KeyComponents(
    String versions,
    String code,
    Map<String, Digest> software,
    Digest after,
    Map<String, String> shared) {}
