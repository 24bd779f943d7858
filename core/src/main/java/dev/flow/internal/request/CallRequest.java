package dev.flow.internal.request;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What an {@code Invocation} says.
 *
 * @param definition the name of the workflow's generated class
 * @param arguments each a value, or a {@code Call} for one
 * @param options spelled as the settings spell them
 */
public record CallRequest(
    String definition,
    String task,
    List<@Nullable Object> arguments,
    Map<String, String> options,
    boolean cached,
    Duration delay,
    Optional<String> group) {}
