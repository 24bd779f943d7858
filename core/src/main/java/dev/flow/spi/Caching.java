package dev.flow.spi;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * What decides whether a task's results are reused.
 *
 * @param shared whether other runs may reuse them
 * @param namespace the workflow's name, unless the task chose another
 * @param code a fingerprint of the code that the task reaches, or of its result type alone
 * @param ignored parameters that are left out of the key
 * @param maxAge how old a result of another run may be
 * @param verified whether a method of the workflow has to confirm a result first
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
