/**
 * Cache keys, the rules for reusing a result, and the reasons for a miss.
 *
 * <p>It may use {@code files}, {@code store} and the packages below them.
 */
@NullMarked
package dev.flow.internal.cache;

import org.jspecify.annotations.NullMarked;
