package dev.flow;

import java.util.List;

/**
 * The records that share a key, as {@link Result#groupBy()} delivers them.
 *
 * @param key the value of the component they were grouped by
 * @param items the records, in element order
 */
public record Group<K, T>(K key, List<T> items) {}
