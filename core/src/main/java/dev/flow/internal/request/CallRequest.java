package dev.flow.internal.request;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The data of an {@code Invocation}: the task to call, its arguments and the call's options.
 *
 * @param definition the name of the workflow's generated class
 * @param arguments each is a value, or a {@code Call} that will supply the value
 * @param options overrides for this call, as the keys and values of settings
 */
public record CallRequest(
    String definition,
    String task,
    List<@Nullable Object> arguments,
    Map<String, String> options,
    boolean cached,
    Duration delay,
    Optional<String> group) {}
