/**
 * What a dispatcher and its workers say to each other, and how that is encoded in pipes and files.
 *
 * <p>It may use {@code files}, {@code store} and the packages below them.
 */
@NullMarked
package dev.flow.internal.protocol;

import org.jspecify.annotations.NullMarked;
