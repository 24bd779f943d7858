/**
 * The data behind the builders of calls and child runs in {@code dev.flow}.
 *
 * <p>It may use no other package.
 */
@NullMarked
package dev.flow.internal.request;

import org.jspecify.annotations.NullMarked;
