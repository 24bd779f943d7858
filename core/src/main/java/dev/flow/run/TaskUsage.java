package dev.flow.run;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a task asked for, beside the most that any of its attempts has used. A gang's figures are
 * those of one rank.
 *
 * @param requested by option, spelled as in the settings
 * @param busyCpus the processors that an attempt kept busy on average; empty if all were too short
 *     to tell
 * @param suggested values that would fit better, by option
 * @param attempts the first ones
 */
public record TaskUsage(
    Map<String, String> requested,
    Optional<Integer> requestedCpus,
    Optional<Long> requestedBytes,
    Optional<Duration> requestedTime,
    Duration queueWait,
    Duration wall,
    Duration cpu,
    long peakBytes,
    Optional<Double> busyCpus,
    Map<String, String> suggested,
    List<AttemptUsage> attempts) {}
