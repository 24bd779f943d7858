/** Where attempts run: one small interface, and what its implementations share. */
@NullMarked
package dev.flow.internal.executor;

import org.jspecify.annotations.NullMarked;
