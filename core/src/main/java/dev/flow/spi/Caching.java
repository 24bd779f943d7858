package dev.flow.spi;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The options that decide whether a task's results are reused.
 *
 * @param shared whether other runs may reuse the results
 * @param namespace the workflow's name, unless the task chose another
 * @param code a fingerprint of the code that the task reaches, or only of its parameter and result
 *     types if {@code followsCode} is false
 * @param ignored parameters that are left out of the cache key
 * @param maxAge the maximum age of a result from another run
 * @param verified whether a method of the workflow has to confirm a cached result before it is used
 */
public record Caching(
    boolean shared,
    String namespace,
    String version,
    String code,
    boolean followsCode,
    List<String> ignored,
    Optional<Duration> maxAge,
    boolean verified) {}
