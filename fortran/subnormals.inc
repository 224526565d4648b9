   ! Described in csrc/seiswrap.h.
   interface
      integer(c_int) function flush_subnormals() bind(c, name="sw_flush_subnormals")
         import :: c_int
         implicit none(type, external)
      end function flush_subnormals
      subroutine restore_subnormals(mode) bind(c, name="sw_restore_subnormals")
         import :: c_int
         implicit none(type, external)
         integer(c_int), value, intent(in) :: mode
      end subroutine restore_subnormals
   end interface
