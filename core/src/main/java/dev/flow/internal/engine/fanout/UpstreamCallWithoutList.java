package dev.flow.internal.engine.fanout;

/**
 * An upstream call that returned no list, so that its items are missing downstream.
 *
 * @param name as users see it, such as {@code split[P1]}
 */
public record UpstreamCallWithoutList(int index, String name) {}
