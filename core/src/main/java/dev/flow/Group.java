package dev.flow;

import java.util.List;

/**
 * The records that share a key, as {@link Result#groupBy()} delivers them.
 *
 * @param key the value of the record component that they were grouped by
 * @param items the records, in the order of the upstream elements
 */
public record Group<K, T>(K key, List<T> items) {}
