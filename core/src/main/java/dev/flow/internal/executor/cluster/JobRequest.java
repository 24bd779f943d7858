package dev.flow.internal.executor.cluster;

import dev.flow.internal.settings.Resources;
import java.util.Optional;

/**
 * A job to submit.
 *
 * @param name identifies it in the queue, whatever id it gets
 * @param settings the section of the settings that its resources come from
 * @param arraySize empty for a plain job
 * @param throttle the most indices to run at once
 * @param logPrefix each index's log is this path, then its position, then {@code .log}
 */
public record JobRequest(
    String name,
    String settings,
    Optional<Integer> arraySize,
    Optional<Integer> throttle,
    Resources resources,
    String logPrefix,
    String script) {}
