package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.util.Map;

/**
 * The parts that the cache keys of all a task's calls have in common. They are stored separately so
 * that a later run can say which part changed.
 *
 * @param versions the versions of the task and of the tasks upstream
 * @param software digests of the task's container and environment variables; the values are not
 *     stored
 * @param after the combined keys of the tasks that this task runs after without taking their
 *     results
 * @param shared the arguments that all calls share, as abridged JSON by parameter
 */
public record KeyComponents(
    String versions,
    String code,
    Map<String, Digest> software,
    Digest after,
    Map<String, String> shared) {}
